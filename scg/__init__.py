from scg import datasets
