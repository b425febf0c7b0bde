#!/bin/sh
# Fills the deferred keys of this build from environment variables.
#
#   sh DIR/_placeholders/fill.sh [FLAGS]        fills DIR in place
#   sh DIR/_placeholders/fill.sh [FLAGS] OUT    leaves DIR as it is, and writes the whole site to OUT
#
# It needs only what BusyBox has. The shell never sees a value: awk reads them from its environment.
# Our variables start with "_", since setting one would change an environment variable of that name.
#
# No shell runs a script with CRLF. The next line still works, as its own line end stands in a comment.
if grep -qs "$(printf '\r')" "$0" "$(dirname -- "$0")"/*.awk; then echo 'invalid-source: the scripts in _placeholders have CRLF line ends. Copy them as they were built, or use: placeholders fill' >&2; exit 1; fi #

set -eu
export LC_ALL=C
unset CDPATH
_umask=$(umask)
# A server often runs as another user, who must be able to enter the new folders.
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

usage() {
  echo 'Usage: sh DIR/_placeholders/fill.sh [--dry-run] [--force] [--skip-schemas] [--strict] [OUT]'
}

# The site gets the files that links lead to, since a link's target may not be deployed.
check_links() {
  find "$_dir" -type l | while IFS= read -r _link; do
    [ -e "$_link" ] || fail "invalid-source: $_link is a link that leads nowhere" 'Remove the link, or mend it.'
    case $_link in
    "$(real_path "$_link")"/*) fail "invalid-source: $_link is a link that leads in a circle" 'Remove the link, or mend it.' ;;
    esac
  done
}

# No rename can put a file in the place of a folder, or the reverse.
check_room() {
  (cd "$_dir" && find -L . -path ./_placeholders -prune -o -print) | while IFS= read -r _file; do
    _target=$_out${_file#.}
    [ -e "$_target" ] || continue
    if [ -d "$_dir/$_file" ]; then _kind=folder; else _kind='file'; fi
    if [ -d "$_target" ]; then _found=folder; else _found='file'; fi
    [ "$_found" = "$_kind" ] ||
      fail "invalid-option: $_target is in the way: the site has a $_kind there" 'Remove it, or name a new folder.'
  done
}

# Gives the draft $2 the mode and the owner of the built file $1, less the bits of $3. `stat` differs between systems.
copy_permissions() {
  _listing=$(ls -lnLd -- "$1") || return
  # shellcheck disable=SC2086 # The words of the listing are wanted, and the path is cut off.
  set -- "$2" "$3" ${_listing%%/*}
  _letters=$3 _mode=0
  for _place in 256 128 64 32 16 8 4 2 1; do
    _letters=${_letters#?}
    case $_letters in [rwxst]*) _mode=$((_mode | (_place & ~$2))) ;; esac
  done
  chmod "$((_mode / 64))$((_mode / 8 % 8))$((_mode % 8))" "$1" || return
  # Only root may give a file away.
  [ "$5:$6" = "$_me" ] || chown "$5:$6" "$1" 2>/dev/null || :
}

# With OUT, the files that do not change are drafted as copies. Their owners are kept where that is allowed.
draft_copies() (
  umask 0
  set --
  for _entry in "$_dir"/* "$_dir"/.[!.]* "$_dir"/..?*; do
    case ${_entry##*/} in
    _placeholders | .placeholders-drafts-*) ;;
    *) [ ! -e "$_entry" ] || set -- "$@" "$_entry" ;;
    esac
  done
  mkdir "$_copies" || exit
  cp -RLp "$@" "$_copies" 2>/dev/null || { remove "$_copies" && mkdir "$_copies" && cp -RL "$@" "$_copies"; } || exit
  find "$_copies" -type d -exec chmod u+rwx {} + && find "$_copies" -type f -exec touch {} +
)

# awk has written each filled file as a numbered draft, and listed the numbers and paths.
finish_drafts() {
  while IFS= read -r _line; do
    _draft=$_drafts/${_line%% *} _file=${_line#* * } _mask=0
    case $_line in '1 private '*) _mask=$_umask ;; esac
    if [ -e "$_dir/$_file.gz" ] || [ -e "$_out/$_file.gz" ]; then
      gzip -nc <"$_draft" >"$_draft.gz" && copy_permissions "$_dir/$_file" "$_draft.gz" "$_mask" || return
    fi
    copy_permissions "$_dir/$_file" "$_draft" "$_mask" || return
    if [ "$_out" != "$_dir" ]; then
      _copy=$_copies/$_file
      rm -f "$_copy" "$_copy.gz" "$_copy.br" "$_copy.zst" || return
    fi
  done <"$_drafts/list"
}

# A compressed file that an earlier build has left in OUT must not outlive its original.
renew_siblings() (
  cd "$_out" || exit
  # The drafts of another fill may go while this searches.
  find . -name '.placeholders-drafts-*' -prune -o '(' -name '*.gz' -o -name '*.br' -o -name '*.zst' ')' -print 2>/dev/null |
    while IFS= read -r _sibling; do
      _file=${_sibling%.*}
      if [ ! -f "$_copies/$_file" ] || [ -e "$_copies/$_sibling" ] || cmp -s "$_copies/$_file" "$_file"; then continue; fi
      case $_sibling in
      *.gz)
        gzip -nc <"$_copies/$_file" >"$_drafts/sibling" && copy_permissions "$_dir/$_file" "$_drafts/sibling" 0 &&
          mv -f "$_drafts/sibling" "$_sibling"
        ;;
      *) rm -f "$_sibling" ;;
      esac || exit
    done
)

# One mv for each folder, since a site may have thousands of files.
move_copies() (
  cd "$_copies" || exit
  find . -type d | while IFS= read -r _folder; do
    # shellcheck disable=SC2016 # The inner shell expands these.
    find "$_folder" -maxdepth 1 ! -type d \
      -exec sh -c 'mkdir -p "$0" && mv -f "$@" "$0"' "$_out/$_folder/" {} + || exit
  done
)

# placeholders.js comes first, then the copies, and then the pages that refer to them.
# BusyBox has neither Brotli nor Zstandard, so those siblings are removed.
move_drafts() {
  while IFS= read -r _line; do
    _draft=$_drafts/${_line%% *} _target=$_out/${_line#* * }
    [ -d "${_target%/*}" ] || mkdir -p "${_target%/*}" || return
    [ ! -d "$_target" ] && mv -f "$_draft" "$_target" || return
    if [ -e "$_target.br" ] || [ -e "$_target.zst" ]; then rm -f "$_target.br" "$_target.zst" || return; fi
    if [ -e "$_draft.gz" ]; then mv -f "$_draft.gz" "$_target.gz" || return; fi
    if [ "$_draft" = "$_drafts/1" ] && [ "$_out" != "$_dir" ]; then renew_siblings && move_copies || return; fi
  done <"$_drafts/list"
}

# Every file is drafted before the first is renamed, so a full disk changes nothing.
write_site() {
  { [ "$_out" = "$_dir" ] || draft_copies; } && finish_drafts || return
  _written=$(sum_of "$_drafts/1")
  # Until all is moved, the site has files of both the new record and the old one.
  cat "$_drafts/1" "$_out/placeholders.js" 2>/dev/null | grep '^// Filled files:' >>"$_drafts/known" || return
  _is_halfway=true
  move_drafts && remove "$_copies"
}

sum_of() {
  { sha256sum <"$1"; } 2>/dev/null || :
}

# A copy of a read-only folder is read-only too.
remove() {
  rm -rf "$@" 2>/dev/null || { chmod -R u+rwx "$@" 2>/dev/null; rm -rf "$@"; }
}

# The next fill needs the records, if this one has stopped halfway.
clean_up() {
  if $_is_halfway; then remove "$_copies" "$_drafts"/[0-9]*; else remove "$_drafts"; fi
  $_has_out || rmdir "$_out" 2>/dev/null || :
}

_flags='' _given=''
for _word; do
  case $_word in
  --dry-run | --force | --skip-schemas | --strict) _flags="$_flags $_word" ;;
  -h | --help) usage && exit ;;
  -*) usage >&2 && exit 2 ;;
  *)
    if [ -n "$_given" ] || [ -z "$_word" ]; then usage >&2 && exit 2; fi
    _given=$_word
    ;;
  esac
done
for _program in awk find sha256sum; do
  command -v "$_program" >/dev/null ||
    fail "unsupported: this script needs the program $_program" 'Install it, or use the command: placeholders fill'
done

_plan=$(real_path "$(dirname -- "$0")")
# A link to this script may stand elsewhere, as among a container's entry points.
[ -f "$_plan/plan.json" ] || _plan=$(dirname -- "$(readlink -f -- "$0")")
_dir=$(dirname "$_plan")
_out=$(real_path "${_given:-$_dir}")
case $_out in
"$_dir"/?*) fail "invalid-option: $_out lies inside $_dir" 'Name a folder beside it.' ;;
esac
set --
for _file in plan.json json.awk system.awk types.awk places.awk variables.awk secrets.awk values.awk warnings.awk \
  record.awk precache.awk folder-check.awk fill.awk; do
  [ -f "$_plan/$_file" ] ||
    fail "source-not-found: $_dir has no _placeholders/$_file" 'Copy the whole build again, as it was built.'
  [ "$_file" = plan.json ] || set -- "$@" -f "$_plan/$_file"
done
[ "$_out" = "$_dir" ] || check_links
[ "$_out" = "$_dir" ] || [ ! -e "$_out" ] || check_room

case $_flags in
*--dry-run*) _is_dry=true _drafts=${TMPDIR:-/tmp} ;;
*) _is_dry=false _drafts=$_out ;;
esac
# Replicas that share a volume may have the same process id.
_drafts=$_drafts/.placeholders-drafts-$(od -An -N6 -tx1 /dev/urandom | tr -d ' \n')
_copies=$_drafts/copies _me=$(id -u):$(id -g) _is_halfway=false _has_out=false _first_look=''
[ ! -e "$_out" ] || _has_out=true
export _plan _dir _out _drafts _flags
trap clean_up EXIT
trap 'exit 1' HUP INT TERM

# Replicas may fill one folder at once, and there is no lock that a kill could leave behind. Each fill writes
# placeholders.js first, and starts again if another has replaced it meanwhile. So one of them writes every file last.
while :; do
  _before=$(sum_of "$_out/placeholders.js") _status=0
  # awk exits with 3 once it has named the faults.
  _said=$(awk "$@") || _status=$?
  if [ "$_status" = 3 ]; then
    # What looks like an edit may be the work of another fill.
    [ "$(sum_of "$_out/placeholders.js")" = "$_before" ] || continue
    # Two fills that cross may lose a record. So a fault counts once a second look finds it again.
    if [ "$_before$_said" != "$_first_look" ]; then
      _first_look=$_before$_said
      if ls "$_out"/.placeholders-drafts-*/known >/dev/null 2>&1; then sleep 1; fi
      continue
    fi
    printf '%s\n' "$_said" >&2
    exit 1
  fi
  if [ "$_status" != 0 ] || { ! $_is_dry && ! write_site; }; then
    fail "invalid-option: cannot write the site to ${_drafts%/*}" \
      'The folder must be writable, and its disk must have room. To leave a read-only build as it is, name an OUT.'
  fi
  if $_is_dry || [ "$(sum_of "$_out/placeholders.js")" = "$_written" ]; then break; fi
done
_is_halfway=false

# Only its age tells the drafts of a fill that was killed.
$_is_dry || find "$_out" -maxdepth 1 -name '.placeholders-drafts-*' -mmin +60 -exec rm -rf {} + 2>/dev/null || :
printf '%s' "${_said%%-- report --*}" >&2
printf '%s in %s.\n' "${_said#*-- report --?}" "$_out"
