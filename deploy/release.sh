#!/usr/bin/env bash
# Builds the release archives.
set -euo pipefail

readonly MODULE=github.com/laborflow/laborflow

usage() {
	cat <<'END'
Usage: release.sh VERSION [--out DIR] [--target OS/ARCH]...

Builds laborflow-VERSION-OS-ARCH.tar.gz for each target, and SHA256SUMS. The same
source and Go release give the same bytes. Needs a clone, Go and GNU tar.

  --out DIR          where to put them (default: dist in the clone)
  --target OS/ARCH   build only this. By default it builds Linux and macOS, each for amd64
                     and arm64, and checks that the code compiles for Windows.
END
}

misuse() {
	echo "release.sh: $*; see release.sh --help" >&2
	exit 2
}

# licences prints the terms of every module that is linked in.
licences() {
	local module dir
	{
		echo "Go $(go env GOROOT)"
		go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/... | sort -u
	} | while read -r module dir; do
		printf '\n==== %s\n\n' "$module"
		find "$dir/" -maxdepth 1 -type f \( -iname 'LICEN[CS]E*' -o -iname 'COPYING*' -o -iname 'NOTICE*' \) | sort | while read -r file; do cat "$file"; done
	done
}

archive() {
	local -x GOOS=${1%/*} GOARCH=${1#*/}
	local name=laborflow-$version-$GOOS-$GOARCH
	mkdir "$work/$name"
	go build -trimpath -buildvcs=false -ldflags "-s -w -X $MODULE/internal/base/release.version=$version" -o "$work/$name/bin/" ./cmd/...
	licences >"$work/$name/THIRD-PARTY-LICENCES.txt"
	git ls-files -z -- README.md 'LICEN[CS]E*' docs deploy examples internal/web/console/openapi.yaml model/theory/example_test.go |
		"$tar" --null --files-from - -cf - | "$tar" -xf - -C "$work/$name"
	"$tar" --sort=name --owner=0 --group=0 --numeric-owner --mode=u=rwX,go=rX --mtime="@$(git log -1 --format=%ct)" -C "$work" -cf - "$name" |
		gzip -n >"$work/$name.tar.gz"
	archives+=("$name.tar.gz")
}

version="" out="" targets=() archives=()
while (($#)); do
	case $1 in
	-h | --help) usage && exit ;;
	--out | --target) (($# > 1)) || misuse "$1 needs a value" ;;
	-*) misuse "unknown option $1" ;;
	*) version=${1#v} && shift && continue ;;
	esac
	case $1 in
	--out) out=$2 ;;
	--target) targets+=("$2") ;;
	esac
	shift 2
done
[[ $version =~ ^[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.]+)?$ ]] || misuse "give a version such as 1.0.0 or 1.1.0-rc.1"
tar=$(command -v gtar || command -v tar)
[[ $("$tar" --version) == *GNU* ]] || misuse "install GNU tar"

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${out:=$root/dist}"
out=$(cd "$out" && pwd)
cd "$root"
[[ -z $(git status --porcelain --untracked-files=no) ]] || echo "release.sh: the archives include changes that are not committed" >&2
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

export CGO_ENABLED=0 LC_ALL=C
if ((${#targets[@]} == 0)); then
	targets=(linux/amd64 linux/arm64 darwin/amd64 darwin/arm64)
	GOOS=windows GOARCH=amd64 go build -trimpath ./cmd/...
fi
for target in "${targets[@]}"; do archive "$target"; done

cd "$work"
if command -v sha256sum >/dev/null; then sha256sum "${archives[@]}"; else shasum -a 256 "${archives[@]}"; fi >SHA256SUMS
mv "${archives[@]}" SHA256SUMS "$out"
cat "$out/SHA256SUMS"
