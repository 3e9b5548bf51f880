"""SVG pictures of a function and a solve."""
