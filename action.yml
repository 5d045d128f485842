name: absolutize check
description: Checks the links of folders, files or live sites, and annotates the broken ones.
branding:
  icon: link
  color: blue

inputs:
  args:
    description: The inputs and flags of `absolutize check`. Quotes keep words together, and no shell expands them.
    default: .

runs:
  using: composite
  steps:
    - name: Build absolutize
      shell: bash
      run: |
        cd "$GITHUB_ACTION_PATH"
        # An earlier step of the job may have built it.
        if [ ! -e dist/cli/bundle.cache ]; then
          npm ci --include=dev --ignore-scripts --no-audit --no-fund
          npm run build
        fi
    - name: Check links
      shell: bash
      env:
        ARGS: ${{ inputs.args }}
      run: |
        # xargs reads quotes and expands nothing. It does not run the command, as it would change the exit status.
        words=$(xargs printf '%s\n' <<<"$ARGS") || exit 2
        args=()
        while IFS= read -r word; do args+=("$word"); done <<<"${words:-.}"
        node "$GITHUB_ACTION_PATH/dist/cli/main.js" check --format github "${args[@]}"
