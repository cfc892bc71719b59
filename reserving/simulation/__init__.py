"""The same streams with drawn lifetimes; new serious claims; the excess tail."""
