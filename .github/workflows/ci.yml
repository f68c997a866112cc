# Not yet tried on GitHub. The real data sets are not there, so the tests that need them skip.
name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-latest
    # .ci/run installs Debian's chromium, as root.
    container: python:3.11
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - run: .ci/run
