"""A time series: its even grid of time steps, its periods and phases, and its sliding windows."""

from coverlearn._series._clock import clock_of, looks_like_a_clock
from coverlearn._series._cycles import cycles_of
from coverlearn._series._grid import Series, series_of
from coverlearn._series._phases import Cycle
from coverlearn._series._spectrum import FEWEST_CYCLES
from coverlearn._series._windows import check_window, sliding_windows

__all__: list[str] = []
