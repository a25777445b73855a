name: check
on: [push, pull_request]
jobs:
  fockcheck:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Set the repository variable FOCKCHECK_URL to the git address of fockcheck.
      - name: Install
        run: python -m pip install pytest "git+$FOCKCHECK_URL"
        env:
          FOCKCHECK_URL: ${{ vars.FOCKCHECK_URL }}
      - run: python -m pytest
      - run: python write_table.py > table.dat
      - run: fockcheck check table.dat --model model.toml --method bcs --mu 0.1
      - run: fockcheck baseline verify baseline.json --table table.dat
