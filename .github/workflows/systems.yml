# The contract suite on real machines. It has not been run yet: see docs/platforms.md.
name: Systems

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  runtimes:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15, macos-15-intel, windows-2025, windows-11-arm]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm test

  # A hosted runner's account is elevated and most users' is not, so the tests also run as a standard user.
  windows:
    strategy:
      fail-fast: false
      matrix:
        account: [administrator, standard]
    runs-on: windows-2025
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - name: Install mingw-w64 for 64 and 32 bits
        run: |
          C:\msys64\usr\bin\pacman -Sy --noconfirm --needed mingw-w64-x86_64-gcc mingw-w64-i686-gcc
      # Each compiler must find its own libraries first in PATH.
      - run: |
          $env:PATH = "C:\msys64\mingw32\bin;$env:PATH"
          node scripts/run.mjs scripts/windows/programs.ts 32
      - run: |
          Add-Content $env:GITHUB_PATH C:\msys64\mingw64\bin
          $env:PATH = "C:\msys64\mingw64\bin;$env:PATH"
          node scripts/run.mjs scripts/windows/programs.ts 64
      # abi.test.ts reads Debian's copy of mingw-w64's headers, so only `npm run test:windows` runs it.
      - if: matrix.account == 'administrator'
        run: |
          $files = Get-ChildItem tests/windows/*.test.ts -Exclude abi.test.ts |
            ForEach-Object { "tests/windows/$($_.Name)" }
          node scripts/run.mjs scripts/test.ts @files
      - if: matrix.account == 'standard'
        run: |
          $files = Get-ChildItem tests/windows/*.test.ts, tests/contract/*.test.ts -Exclude abi.test.ts |
            ForEach-Object { "tests/$($_.Directory.Name)/$($_.Name)" }
          scripts/windows/as-standard-user.ps1 "node scripts/run.mjs scripts/test.ts $files"

  single-file:
    strategy:
      matrix:
        os: [ubuntu-24.04, macos-15, windows-2025]
    runs-on: ${{ matrix.os }}
    steps:
      - uses: actions/checkout@v4
      - uses: denoland/setup-deno@v2
      - run: deno task compile
      - run: .build/pidscope --fields name
        shell: bash

  alpine:
    runs-on: ubuntu-24.04
    container:
      image: node:22-alpine
      options: --init
    steps:
      - run: apk add git perl procps
      - uses: actions/checkout@v4
      - run: npm ci --ignore-scripts
      - run: npx tsc -p tests --outDir .build/node
      - run: node --test --test-concurrency=1 .build/node/tests/contract/*.test.js

  # The tests are compiled on the host, and run in a virtual machine on Node with koffi.
  freebsd:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: npm ci --ignore-scripts && npx tsc -p tests --outDir .build/node && rm -r node_modules
      - uses: vmactions/freebsd-vm@v1
        with:
          usesh: true
          prepare: pkg install -y npm perl5
          run: npm ci --omit=dev --ignore-scripts && node --test --test-concurrency=1 .build/node/tests/contract/*.test.js

  openbsd:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: npm ci --ignore-scripts && npx tsc -p tests --outDir .build/node && rm -r node_modules
      - uses: vmactions/openbsd-vm@v1
        with:
          usesh: true
          prepare: pkg_add node cmake gmake
          # koffi's prebuilt addon wants older libraries. Its install script compiles one where none loads.
          run: |
            set -e
            npm install --no-save --omit=dev --ignore-scripts koffi@3
            rm -rf node_modules/@koromix
            npm rebuild koffi
            node --test --test-concurrency=1 .build/node/tests/contract/*.test.js
