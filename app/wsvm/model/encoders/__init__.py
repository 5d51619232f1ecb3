"""Pretrained encoders of texts and pictures. Nothing imports torch until `networks` is imported."""
