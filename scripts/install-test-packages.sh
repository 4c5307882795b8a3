#!/usr/bin/env bash
# Installs the Debian packages that the tests need, where they are missing.
set -euo pipefail

packages=(
  ffmpeg                                      # makes and inspects test files; the benchmarks' peer
  mediainfo                                   # a second opinion on them, from another parser
  chromium                                    # browser tests, and the SwiftShader adapter
  firefox-esr                                 # browser tests
  alsa-utils                                  # the microphone's tests
  gcc libc6-dev                               # builds the stand-in webcam
  openssl                                     # makes the certificates of the TLS tests
  procps                                      # finds the process that holds the GPU
  iproute2                                    # gives the test of a call a network of its own
  flake8 mypy                                 # check the training scripts
  redis-server                                # the batch queue's tests and benchmark
  libegl1 libgles2 libegl-mesa0 libgl1-mesa-dri # the llvmpipe adapter
)

if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian: install the equivalents of ${packages[*]} yourself." >&2
  exit 0
fi

missing=()
for package in "${packages[@]}"; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
