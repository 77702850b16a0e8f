#!/usr/bin/env bash
# An install from a git URL packs the root package alone, so the whole product is first installed into .deploy.
set -euo pipefail
cd "$(dirname "$0")/../.."
# `prepare` also fires for a developer's `pnpm install`, and several times in one `npm install`.
[[ ${npm_lifecycle_event:-} == prepare && ${npm_config_user_agent:-} != npm/* ]] && exit
[[ -f .deploy/complete ]] && exit

# The outer npm's settings, such as --global, are not meant for the installs in here.
unset npm_config_global npm_config_prefix npm_config_local_prefix npm_config_location npm_config_omit npm_config_include
tarballs=$(mktemp -d)
trap 'rm -rf "$tarballs"' EXIT
scripts/pack "$tarballs" >/dev/null
rm -rf .deploy
mkdir .deploy
echo '{}' >.deploy/package.json
npm install --prefix .deploy --no-save --no-package-lock --ignore-scripts --loglevel=error "$tarballs"/*.tgz >&2
printf '#!/usr/bin/env node\nimport "./node_modules/@syclfs/cli/dist/main.js";\n' >.deploy/syclfs.mjs
chmod +x .deploy/syclfs.mjs
touch .deploy/complete
