"""A run or a campaign as one HTML file."""
