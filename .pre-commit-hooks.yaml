- id: absolutize
  name: absolutize check
  description: Checks the links between the files of a repository, offline.
  language: node
  entry: absolutize check --offline --gitignore
  args: [.]
  # Deleting a file or a heading breaks links in files that did not change, and pre-commit names no deleted file.
  pass_filenames: false
  always_run: true
