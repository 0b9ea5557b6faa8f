# The same make targets as .ci/run. tests/test_ci.py keeps the two in step.
name: CI

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    # This image has make, and Chrome for the browser tests.
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        # From 3.12, `sum` rounds differently, which can break a tie in a notebook the other way.
        python: ["3.11", "3.12"]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: ${{ matrix.python }}
          cache: pip
      - run: make lint
      - run: SDALIB_REQUIRE_BROWSER=1 make test
      - run: make site
      - run: make installed
      - uses: actions/upload-artifact@v4
        with:
          name: site-${{ matrix.python }}
          path: build/site
