"""Methods that share an island: each works from what all have found, for as long as it pays."""
