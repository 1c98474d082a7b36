# Sourced: enters a temporary copy of the project, in which `build FLAGS` compiles the extension.
cd "$(dirname "$0")/.."
copy=$(mktemp -d)
trap 'rm -rf "$copy"' EXIT
cp -r csrc pysat_sos tests setup.py pyproject.toml README.md LICENSE "$copy"
cd "$copy"
export PYTHONPATH="$copy"

build() {
    # Instrumented or emulated vector kernels take minutes to compile at -O3. The assertions are switched on.
    sed -i 's/"-O3"/"-O1"/; s/"-DNDEBUG"/"-UNDEBUG"/' csrc/build.py
    CFLAGS="$*" python setup.py --quiet build_ext --inplace --force
}
