"""The command as a process of its own."""

import atexit
import gc


def run() -> None:
    # Most objects are those of the imports, which live to the end. Collecting finds nothing there.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    from smooth.cli import main

    main()


if __name__ == "__main__":
    run()
