"""Pretrained encoders of texts and pictures. Only `networks`, `pooling` and `weights` import torch."""
