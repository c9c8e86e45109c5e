# Sourced by the scripts beside it. It makes an empty environment in a scratch folder, and a function that fills it.
scratch=$(mktemp -d)
trap 'wait; rm -rf "$scratch"' EXIT
python3 -m venv "$scratch/venv"
. "$scratch/venv/bin/activate"
export WHITECOAT_CACHE="$scratch/cache"

# uv installs in a fraction of pip's time, and leaves bytecode to be compiled for the modules that are used.
# It does not read pip's settings, so it is told them.
unset PYTHONDONTWRITEBYTECODE
export UV_CACHE_DIR="$scratch/uv" UV_PYTHON_DOWNLOADS=never
settings=$(python -m pip config list)
pip_setting() { sed -nE "s/^(global|install)\.$1='(.*)'$/\2/p" <<<"$settings" | tail -n 1; }
index=${UV_DEFAULT_INDEX:-${PIP_INDEX_URL:-$(pip_setting index-url)}}
certificates=${SSL_CERT_FILE:-${PIP_CERT:-$(pip_setting cert)}}
if [ -n "$index" ]; then export UV_DEFAULT_INDEX="$index"; fi
if [ -n "$certificates" ]; then export SSL_CERT_FILE="$certificates"; fi

install() {
    if ! { python -m pip install -q -c constraints.txt uv && uv pip install -q "$@"; }; then
        echo "uv could not install, so pip will try." >&2
        python -m pip install -q --no-compile --prefer-binary "$@"
    fi
}
