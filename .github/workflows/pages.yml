# Runs the benchmark and publishes its report. docs/report.md says how to switch it on.
name: Pages

on:
  workflow_dispatch:
    inputs:
      suite:
        description: Which runs to make
        type: choice
        options: [default, quick, full]

concurrency:
  group: pages

jobs:
  build:
    runs-on: ubuntu-latest
    timeout-minutes: 180
    permissions:
      contents: read
    steps:
      - uses: actions/checkout@v7
      - uses: actions/setup-python@v7
        with:
          python-version: "3.12"
      - run: pip install .
      - name: Run the benchmark
        env:
          CONFIG: ${{ inputs.suite != 'default' && format('--config configs/{0}.yml', inputs.suite) || '' }}
        run: benchopt run . $CONFIG --output results --no-plot
      - name: Write the report
        run: |
          spcore report outputs/results.parquet -o site/index.html
          cp outputs/results.parquet site/
      - uses: actions/upload-pages-artifact@v5
        with:
          path: site

  deploy:
    needs: build
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deploy.outputs.page_url }}
    steps:
      - id: deploy
        uses: actions/deploy-pages@v5
