"""Rows of shares as text. Python's formatting would take longer than a large fit."""

import numpy as np

from coverlearn._base.kernels import kernel

# Fewer numbers are formatted sooner than the kernel is compiled.
_LEAST_FOR_KERNEL = 200_000
_ZERO, _COMMA, _POINT, _E, _MINUS, _NEWLINE = b"0,.e-\n"


def formatted(values: np.ndarray, pattern: str) -> list[str]:
    """A text for each row, with a comma before each number."""
    line = f",{pattern}" * values.shape[1] + "\n"
    return (line * len(values) % tuple(values.ravel().tolist())).splitlines()


def formatted_shares(shares: np.ndarray) -> list[str]:
    """`formatted(shares, "%.7g")`, for numbers from 0 to 1."""
    if shares.size < _LEAST_FOR_KERNEL or shares.dtype != np.float32:
        return formatted(shares, "%.7g")
    text = np.empty(13 * shares.size + len(shares), np.uint8)
    length = _write_shares(np.ascontiguousarray(shares), 10.0 ** np.arange(53), text)
    return text[:length].tobytes().decode().splitlines()


@kernel
def _write_shares(shares: np.ndarray, powers: np.ndarray, text: np.ndarray) -> int:
    end = 0
    for row in range(len(shares)):
        for column in range(shares.shape[1]):
            text[end], text[end + 1] = _COMMA, _ZERO
            share, end = np.float64(shares[row, column]), end + 1
            if not share > 0:
                end += 1
                continue
            shift = 0
            while share * powers[shift] < 1:
                shift += 1
            digits = int(np.rint(share * powers[shift + 6]))
            if digits == 10_000_000:
                digits, shift = 1_000_000, shift - 1
            count = 7
            while digits % 10 == 0:
                digits, count = digits // 10, count - 1
            is_fixed = 0 < shift <= 4
            if is_fixed:
                for zero in range(shift + 1):
                    text[end + zero] = _POINT if zero == 1 else _ZERO
                end += shift + 1
            has_point = count > 1 and not is_fixed
            text[end + 1] = _POINT
            for place in range(count - 1, -1, -1):
                text[end + place + (has_point and place > 0)] = _ZERO + digits % 10
                digits //= 10
            end += count + has_point
            if shift > 4:
                text[end], text[end + 1] = _E, _MINUS
                text[end + 2], text[end + 3] = _ZERO + shift // 10, _ZERO + shift % 10
                end += 4
        text[end] = _NEWLINE
        end += 1
    return end
