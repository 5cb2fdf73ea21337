# shellcheck shell=bash
# What the editors' tests and `lint` need. A program that the machine lacks is unpacked into .tools, which takes no root.

here=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
tools=$here/.tools

fail() {
    echo "editor-ext: $1" >&2
    exit 1
}

has() {
    command -v "$1" >/dev/null
}

use_node_modules() {
    has npm || fail "install Node.js 20.19 or later, with npm"
    local wanted=$here/vscode/package-lock.json installed=$here/vscode/node_modules/.installed.json
    if ! cmp -s "$wanted" "$installed"; then
        (cd "$here/vscode" && npm ci --prefer-offline --loglevel error)
        cp "$wanted" "$installed"
    fi
}

# Sets $CHROMIUM, unless it is set. The fallback is a headless build that comes as an npm package.
use_chromium() {
    CHROMIUM=${CHROMIUM:-$(command -v chromium || command -v chromium-browser || command -v google-chrome || true)}
    export CHROMIUM
    [ -z "$CHROMIUM" ] || return 0
    local version=143.0.4
    local folder=$tools/chromium-$version
    if [ ! -x "$folder/chromium" ]; then
        mkdir -p "$folder"
        (cd "$folder" && npm pack --loglevel error "@sparticuz/chromium@$version" >/dev/null) ||
            fail "install Chromium, or set CHROMIUM to its path"
        tar --extract --file "$folder"/*.tgz --directory "$folder" --strip-components 2 package/bin
        unbrotli <"$folder/al2023.tar.br" | tar --extract --directory "$folder"
        unbrotli <"$folder/swiftshader.tar.br" | tar --extract --directory "$folder"
        unbrotli <"$folder/chromium.br" >"$folder/chromium"
        rm "$folder"/*.br "$folder"/*.tgz
        chmod +x "$folder/chromium"
    fi
    export CHROMIUM=$folder/chromium CHROMIUM_LIBRARIES=$folder/lib
}

unbrotli() {
    node --eval 'process.stdin.pipe(require("zlib").createBrotliDecompress({ chunkSize: 1 << 20 })).pipe(process.stdout)'
}

# Sets $CODE_SERVER to the entry point of VS Code, as code-server serves it to a browser. The package's own
# install scripts download binaries, so they are not run, and the three native modules are compiled here.
use_code_server() {
    local version=4.100.3
    local folder=$tools/code-server-$version
    local vscode=$folder/node_modules/code-server/lib/vscode
    export CODE_SERVER=$folder/node_modules/code-server/out/node/entry.js
    use_debian rg ripgrep
    if [ ! -e "$folder/ready" ]; then
        [[ $(node --version) == v20.* ]] || fail "code-server $version needs Node.js 20"
        has make || fail "install make and a C++ compiler"
        mkdir -p "$folder"
        echo '{"private": true}' >"$folder/package.json"
        (
            # The folder that has Node's headers, in include/node.
            npm_config_nodedir=$(dirname "$(dirname "$(realpath "$(command -v node)")")")
            export npm_config_nodedir npm_config_build_from_source=true npm_config_loglevel=error
            local install=(npm install --ignore-scripts --omit=dev --no-audit --no-fund)
            cd "$folder" && "${install[@]}" "code-server@$version" && npm rebuild argon2 &&
                cd "$vscode/extensions" && "${install[@]}" &&
                cd "$vscode" && "${install[@]}" && npm rebuild @vscode/spdlog native-watchdog
        ) || fail "cannot install code-server $version"
        touch "$folder/ready"
    fi
    mkdir -p "$vscode/node_modules/@vscode/ripgrep/bin"
    ln -sf "$(command -v rg)" "$vscode/node_modules/@vscode/ripgrep/bin/rg"
}

# use_debian PROGRAM PACKAGE: puts the program on the PATH, from the package and its dependencies if need be.
use_debian() {
    has "$1" && return
    local folder=$tools/$2
    [ -d "$folder" ] || unpack_debian "$2" "$folder" || fail "install $2: there is no \`$1\` on the PATH"
    local libraries
    libraries=$folder/usr/lib/$(uname -m)-linux-gnu
    export PATH=$folder/usr/bin:$PATH LD_LIBRARY_PATH=$libraries${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
    export LUA_PATH="$folder/usr/share/lua/5.1/?.lua;$folder/usr/share/lua/5.1/?/init.lua;;"
    export LUA_CPATH="$libraries/lua/5.1/?.so;;"
}

unpack_debian() {
    has apt-get || return 1
    local state=$tools/apt archive
    local apt=(apt-get -qq -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state" -o Debug::NoLocking=true)
    apt+=(-o "APT::Sandbox::User=$(id -un)")
    rm -rf "$state/archives" "$2.partial"
    mkdir -p "$state/lists/partial" "$state/archives/partial"
    "${apt[@]}" update || return 1
    "${apt[@]}" install --download-only --reinstall --no-install-recommends "$1" >/dev/null || return 1
    for archive in "$state"/archives/*.deb; do
        dpkg --extract "$archive" "$2.partial" || return 1
    done
    mv "$2.partial" "$2"
}
