"""`python -m cbqs_compile` is the `cbqs` command."""

from cbqs_compile.cli import main

if __name__ == "__main__":
    main()
