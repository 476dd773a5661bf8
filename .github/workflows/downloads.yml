name: Downloads

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    name: ${{ matrix.platform }}
    runs-on: ${{ matrix.runner }}
    strategy:
      fail-fast: false
      matrix:
        include:
          - { platform: linux-x86_64, runner: ubuntu-22.04, program: hopf }
          - { platform: macos-arm64, runner: macos-latest, program: hopf }
          - { platform: windows-x86_64, runner: windows-latest, program: hopf.exe }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - run: rustup toolchain install stable --profile minimal && rustup default stable
      - run: scripts/package-plugins
      - run: cargo build --release --locked --features plugin
      - name: Render a note
        run: target/release/${{ matrix.program }} render --note 60 --seconds 1 -o note.wav
      # An archive of our own keeps the programs executable, which an artifact's zip does not.
      - name: Pack
        run: |
          folder=hopf-${{ matrix.platform }}
          mkdir downloads "$folder"
          cp -R target/release/${{ matrix.program }} target/plugins/Hopf.* README.md docs LICENSE-* "$folder"
          tar -czf "downloads/$folder.tar.gz" "$folder"
      - if: runner.os == 'Linux'
        run: cp "$(scripts/package-deb target/release/hopf)" downloads
      - uses: actions/upload-artifact@v4
        with:
          name: hopf-${{ matrix.platform }}
          path: downloads
          if-no-files-found: error
