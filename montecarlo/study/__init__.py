"""The experiments of Jiang, Zhang, Meng and Liu, recomputed and held against their claims."""
