#!/bin/sh
# Add ecgviewer to this user's menu, with its icon and file types.
#   sh packaging/linux/install.sh [PROGRAM]    PROGRAM is the `ecgviewer` on PATH unless given
#   sh packaging/linux/install.sh --remove
set -eu
here=$(dirname "$(readlink -f "$0")")
data=${XDG_DATA_HOME:-$HOME/.local/share}
entry=$data/applications/ecgviewer.desktop
icon=$data/icons/hicolor/scalable/apps/ecgviewer.svg
types=$data/mime/packages/ecgviewer.xml

if [ "${1:-}" = --remove ]; then
  rm -f "$entry" "$icon" "$types"
else
  if ! program=$(command -v "${1:-ecgviewer}") || [ ! -f "$program" ] || [ ! -x "$program" ]; then
    echo "There is no program ${1:-ecgviewer}; give its path, such as .venv/bin/ecgviewer." >&2
    exit 1
  fi
  # A desktop entry escapes these characters twice over.
  quoted=$(realpath -s "$program" | sed 's/\\/\\\\\\\\/g; s/["`$]/\\\\&/g; s/%/%%/g')
  install -D -m 644 "$here/../../ecgviewer/gui/icons/app.svg" "$icon"
  install -D -m 644 "$here/ecgviewer.xml" "$types"
  mkdir -p "$data/applications"
  { grep -v '^Exec=' "$here/ecgviewer.desktop"; printf 'Exec="%s" %%F\n' "$quoted"; } >"$entry"
fi
if command -v update-mime-database >/dev/null; then update-mime-database "$data/mime"; fi
if command -v update-desktop-database >/dev/null; then update-desktop-database "$data/applications"; fi
