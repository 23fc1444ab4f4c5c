"""LDPC codes: their files, encoders and decoder."""
