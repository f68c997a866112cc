"""Learn a cover: python train.py model=gnn data=mnist. See --help."""

from coverlearn.app import main

if __name__ == "__main__":
    main()
