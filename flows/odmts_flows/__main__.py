"""`python -m odmts_flows` is the command `odmts`."""

from odmts_flows.cli import main

if __name__ == "__main__":
    main()
