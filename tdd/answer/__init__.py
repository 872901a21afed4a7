"""The contract of the four methods: a `Request` goes in, and a `Solution` comes out."""
