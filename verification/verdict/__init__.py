"""`verify`: its checks, and whom their failures point to."""
