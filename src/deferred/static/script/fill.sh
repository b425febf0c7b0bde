#!/bin/sh
# Fills the deferred keys of this build from environment variables.
#
#   sh DIR/_placeholders/fill.sh        fills DIR in place
#   sh DIR/_placeholders/fill.sh OUT    leaves DIR as it is, and writes the whole site to OUT
#
# It needs only what BusyBox has. The shell never sees a value: awk reads them from its environment.
# Our variables start with "_", since setting one would change an environment variable of that name.
#
# No shell runs a script with CRLF. The next line still works, as its own line end stands in a comment.
if grep -qs "$(printf '\r')" "$0" "$(dirname -- "$0")"/*.awk; then echo 'invalid-source: the scripts in _placeholders have CRLF line ends. Copy them as they were built, or use: placeholders fill' >&2; exit 1; fi #

set -eu
export LC_ALL=C
unset CDPATH
umask 022

fail() {
  printf '%s\n  %s\n' "$1" "$2" >&2
  exit 1
}

# The real path of a folder that need not exist yet.
real_path() {
  if [ -d "$1" ]; then
    (cd -P -- "$1" && pwd)
  else
    printf '%s/%s\n' "$(real_path "$(dirname -- "$1")")" "$(basename -- "$1")"
  fi
}

# Workbox may run after the build. Its worker then lies at the top, and has no hash in its name.
late_service_workers() (
  cd "$_dir"
  find -L . -maxdepth 1 -type f -name '*.js' ! -name '.*' ! -name '*[0-9][0-9]*' \
    -exec grep -l 'revision.\{0,1\}:' {} + | sort
)

# A run that was killed could not clean up. A container that starts again gets the same process ids.
remove_left_drafts() {
  for _left in "$_out"/.placeholders-[0-9]*-??????; do
    _pid=${_left##*/.placeholders-}
    _pid=${_pid%-*}
    if [ "$_pid" = $$ ] || ! kill -0 "$_pid" 2>/dev/null; then rm -rf "$_left"; fi
  done
}

# With OUT, the files that do not change are drafted as copies. cp keeps modes while the umask is 0.
draft_copies() {
  (umask 0 && cp -RL "$_dir/." "$_drafts/copies") &&
    find "$_drafts/copies" -type d -exec chmod u+rwx {} + &&
    rm -rf "$_drafts/copies/_placeholders" "$_drafts/copies"/.placeholders-[0-9]*-??????
}

# awk has written each filled file as a numbered draft, and listed the numbers and paths.
finish_drafts() {
  while IFS= read -r _line; do
    _draft=$_drafts/${_line%% *} _file=${_line#* }
    _mode=$(stat -L -c %a "$_dir/$_file") || return
    if [ -e "$_dir/$_file.gz" ] || [ -e "$_out/$_file.gz" ]; then
      gzip -nc <"$_draft" >"$_draft.gz" && chmod "$_mode" "$_draft.gz" || return
    fi
    chmod "$_mode" "$_draft" || return
    if [ "$_out" != "$_dir" ]; then
      _copy=$_drafts/copies/$_file
      rm -f "$_copy" "$_copy.gz" "$_copy.br" "$_copy.zst" || return
    fi
  done <"$_drafts/list"
}

# One mv for each folder, since a site may have thousands of files.
move_copies() (
  cd "$_drafts/copies" || exit
  find . -type d | while IFS= read -r _folder; do
    # shellcheck disable=SC2016 # The inner shell expands these.
    find "$_folder" -maxdepth 1 ! -type d \
      -exec sh -c 'mkdir -p "$0" && mv -f "$@" "$0"' "$_out/$_folder/" {} + || exit
  done
)

# BusyBox has neither Brotli nor Zstandard, so those copies are removed.
move_drafts() {
  while IFS= read -r _line; do
    _draft=$_drafts/${_line%% *} _target=$_out/${_line#* }
    [ -d "${_target%/*}" ] || mkdir -p "${_target%/*}" || return
    if [ -e "$_target.br" ] || [ -e "$_target.zst" ]; then rm -f "$_target.br" "$_target.zst" || return; fi
    if [ -e "$_draft.gz" ]; then mv -f "$_draft.gz" "$_target.gz" || return; fi
    [ ! -d "$_target" ] && mv -f "$_draft" "$_target" || return
  done <"$_drafts/list"
}

# Every file is drafted before the first is renamed, so a full disk changes nothing.
write_site() {
  if [ "$_out" = "$_dir" ]; then
    finish_drafts && move_drafts
  else
    draft_copies && finish_drafts && move_copies && move_drafts
  fi
}

case $#:${1-} in
0: | 1:[!-]*) ;;
*)
  echo 'Usage: sh DIR/_placeholders/fill.sh [OUT]' >&2
  exit 2
  ;;
esac

_plan=$(real_path "$(dirname -- "$0")")
# A link to this script may stand elsewhere, as among a container's entry points.
[ -f "$_plan/plan.json" ] || _plan=$(dirname -- "$(readlink -f -- "$0")")
_dir=$(dirname "$_plan")
_out=$(real_path "${1:-$_dir}")
case $_out in
"$_dir"/?*) fail "invalid-option: $_out lies inside $_dir" 'Name a folder beside it.' ;;
esac
for _file in plan.json json.awk types.awk precache.awk folder-check.awk fill.awk; do
  [ -f "$_plan/$_file" ] ||
    fail "source-not-found: $_dir has no _placeholders/$_file" 'Copy the whole build again, as it was built.'
done

_workers=$(late_service_workers)
_drafts=$_out/.placeholders-$$-$(mktemp -u XXXXXX)
export _plan _dir _out _drafts _workers

trap 'rm -rf "$_drafts"' EXIT
trap 'exit 1' HUP INT TERM
remove_left_drafts

# awk exits with 3 once it has named the faults. It writes nothing unless all values are right.
_status=0
_keys=$(awk -f "$_plan/json.awk" -f "$_plan/types.awk" -f "$_plan/precache.awk" \
  -f "$_plan/folder-check.awk" -f "$_plan/fill.awk") || _status=$?
[ "$_status" != 3 ] || exit 1
if [ "$_status" != 0 ] || ! write_site; then
  fail "invalid-option: cannot write the site to $_out" \
    'The folder must be writable, and its disk must have room. To leave a read-only build as it is, name an OUT.'
fi
printf '%s in %s.\n' "$_keys" "$_out"
