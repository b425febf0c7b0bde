name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # A Debian image, because Ubuntu ships Chromium only as a snap.
    container: node:20-bookworm
    steps:
      - uses: actions/checkout@v4
      # The script runs on the oldest Node, and takes a newer one for the frameworks.
      - run: |
          echo "OLDEST=$PATH" >> "$GITHUB_ENV"
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: NEWER_NODE="$(dirname "$(dirname "$(command -v node)")")" PATH="$OLDEST" bash .ci/run
