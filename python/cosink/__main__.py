"""`python -m cosink` is the command, for where pip's scripts are not on PATH."""

from _cosink_command import main

if __name__ == "__main__":
    main()
