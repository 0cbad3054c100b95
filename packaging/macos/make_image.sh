#!/bin/sh
# UNTRIED: this script has not been run on macOS.
# After PyInstaller, from the checkout:  sh packaging/macos/make_image.sh
# The application has only PyInstaller's ad hoc signature, so Gatekeeper asks before it first opens.
set -eu
contents=$(mktemp -d)
trap 'rm -rf "$contents"' EXIT
ditto dist/ecgviewer.app "$contents/ecgviewer.app"
ln -s /Applications "$contents/Applications"
hdiutil create -volname ecgviewer -srcfolder "$contents" -format UDZO -ov dist/ecgviewer.dmg
