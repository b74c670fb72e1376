"""The lean testers: each problem reduced to an audit of coins."""
