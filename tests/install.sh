#!/usr/bin/env bash
# Install the last commit as users do, from a wheel and from git, and run the demo from each.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/.." && pwd)
python=$checkout/.venv/bin/python
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

install_into() {
  "$python" -m venv "$1"
  "$1/bin/pip" install --quiet --no-compile -c "$checkout/requirements/pins.txt" "$2"
}

demo() {
  env -u PYTHONDONTWRITEBYTECODE "$1/bin/hushgraph" demo -o "$1.jsonl"
  "$1/bin/hushgraph" report "$1.jsonl" -o "$1.html"
}

git clone --quiet "$checkout" source
"$python" -m build --outdir dist source >build.log 2>&1 || { cat build.log; exit 1; }
wheel=$(echo dist/*.whl)

echo "The wheel holds every source file, asset and type marker, and nothing else:"
diff <(git -C source ls-files cli core streams | sed 's|^|hushgraph/|' | sort) \
  <("$python" -m zipfile -l "$wheel" | awk 'NR > 1 && $1 !~ /dist-info/ {print $1}' | sort)
rm -rf source

# The pip that comes with Python 3.11 refuses a git address that has no host.
install_into from-git "hushgraph[broker] @ git+file://localhost$checkout" &
from_git=$!
install_into from-wheel "$wheel"
demo from-wheel
wait "$from_git"
demo from-git
