"""`python -m bluecat_cli` is `bluecat`."""

from bluecat_cli.cli import main

if __name__ == "__main__":
    main()
