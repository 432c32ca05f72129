"""`python -m femfin`."""

from femfin.cli.main import run

if __name__ == "__main__":
    run()
