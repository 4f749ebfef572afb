"""The entry point that makes `python -m samloom` run the `samloom` command."""

from samloom.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
