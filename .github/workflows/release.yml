# Publishes a tagged version to JSR and npm. It has not been run yet: see docs/releasing.md.
name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  systems:
    uses: ./.github/workflows/systems.yml

  publish:
    needs: systems
    runs-on: ubuntu-24.04
    permissions:
      contents: read
      id-token: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - uses: denoland/setup-deno@v2
      - name: Check that the tag is the version
        run: test "$GITHUB_REF_NAME" = "v$(node -p "require('./deno.json').version")"
      - run: sudo apt-get update && sudo apt-get install --yes musl-tools patchelf
      - run: npm run check
      - run: deno task build:npm
      - run: npm run test:package -- npm
      - run: npm run pack:compat -- .build/compat
      - run: deno publish
      # Trusted publishing, which needs no token, needs a newer npm than Node 20 has.
      - uses: actions/setup-node@v4
        with:
          node-version: 24
      - run: npm publish
        working-directory: npm
      - name: Publish the drop-ins, which depend on that
        run: for tarball in ./.build/compat/*.tgz; do npm publish "$tarball"; done
