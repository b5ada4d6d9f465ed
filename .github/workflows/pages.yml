# Publishes the manual with a fresh report. docs/report.md says how to switch it on.
name: Pages

on:
  workflow_dispatch:
    inputs:
      suite:
        description: Which runs to make
        type: choice
        options: [default, quick, paper, full]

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
      - name: Build the manual
        run: make docs
        env:
          SITE_REPORT: report.html
      - name: Run the benchmark
        env:
          CONFIG: ${{ inputs.suite != 'default' && format('--config configs/{0}.yml', inputs.suite) || '' }}
        run: .venv/bin/benchopt run . $CONFIG --output results --no-plot
      - name: Write the report
        run: |
          .venv/bin/spcore report outputs/results.parquet -o build/site/report.html
          cp outputs/results.parquet build/site/
      - uses: actions/upload-pages-artifact@v5
        with:
          path: build/site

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
