"""`python -m exactid` is the `exactid` command."""

from exactid.cli.main import main

if __name__ == "__main__":
    main()
