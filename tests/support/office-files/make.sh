#!/bin/sh
# Has LibreOffice save the three flat sources here in each format that the tests read. They hold a word that begins with
# `zq` in every place where it can put text. The results are committed, so that only a change of a source needs it.
set -e
cd "$(dirname "$0")"
save() {
  source=$1
  shift
  for format in "$@"; do soffice --headless --convert-to "$format" "$source"; done
}
save text.fodt odt docx rtf 'pdf:writer_pdf_Export:{"ExportNotes":{"type":"boolean","value":"true"}}'
save sheets.fods ods xlsx
save slides.fodp odp pptx pdf
