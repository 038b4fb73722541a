"""The value of building later, or never (Biggins)."""
