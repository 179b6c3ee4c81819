#!/bin/sh
# Rebuild the shipped parameters of packet and blocks:*.
# Run from the checkout, with the `train` extra: sh benchmarks/study/refit-blocks.sh [SHARED]
set -eu
shared=$(cd "${1:-../shared}" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The study tests on every tenth photograph, so those stay out.
cp -Rs "$shared/photos" "$work/photos"
chmod u+w "$work/photos"
(cd "$work/photos" && LC_ALL=C ls | awk 'NR % 10 == 0' | xargs rm -f)

set -- -o "$work/pages" --size 1275x1650 --photos "$work/photos"
pagesieve generate "$@" --kind article --scan never --seed 300000 --count 24
pagesieve generate "$@" --kind magazine --scan mixed --seed 300100 --count 40
pagesieve generate "$@" --kind plate --scan mixed --seed 300200 --count 16

set -- "$work/pages" "$shared/pages/train/arxiv" "$shared/pages/train/old-books"
pagesieve train "$@" --method packet -o src/pagesieve/models/packet.json
pagesieve train "$@" --method blocks:map -o src/pagesieve/models/blocks.json
