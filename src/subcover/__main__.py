"""`python -m subcover`."""

from subcover.cli import main

if __name__ == "__main__":
    main()
