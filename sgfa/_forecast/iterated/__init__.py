"""One-step equations on the transformed scale, iterated: `var`, the baselines, and format 1."""
