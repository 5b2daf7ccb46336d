"""``python -m montecarlo.cli`` is ``rmln``."""

from montecarlo.cli import main

if __name__ == "__main__":
    main()
