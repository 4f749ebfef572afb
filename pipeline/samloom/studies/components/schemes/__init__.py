"""Carbon pricing schemes: coverage, caps, border adjustment and revenue recycling."""
