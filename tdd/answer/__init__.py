"""The contract of the three methods: a `Request` goes in, and a `Solution` comes out."""
