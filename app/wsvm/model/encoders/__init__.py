"""Pretrained encoders of texts and pictures. Only `networks` imports torch."""
