name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: bash .ci/run

  # The oldest releases that pyproject.toml allows, and the newest, without .ci/constraints.txt.
  versions:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { resolution: lowest-direct, python: "3.11" }
          - { resolution: highest, python: "3.x" }
    runs-on: ubuntu-latest
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - run: >-
          pipx run uv pip compile pyproject.toml --extra cluster --extra lsl
          --python python --resolution ${{ matrix.resolution }} --no-annotate
          --output-file "$RUNNER_TEMP/versions.txt"
      - run: python -m pip install --constraint "$RUNNER_TEMP/versions.txt" --editable ".[dev]"
      - run: python -m pytest -n auto

  systems:
    strategy:
      fail-fast: false
      matrix:
        runner: [windows-latest, macos-latest]
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    env:
      # For the files that the tests write. tests/cli/test_consoles.py switches it off.
      PYTHONUTF8: "1"
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
          cache: pip
      - run: python -m pip install --constraint .ci/constraints.txt --editable ".[dev]"
      - run: bcibench --version
      - run: python -m pytest -n auto
