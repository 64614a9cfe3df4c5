"""What the tests share: frame builders, capture files, and a tshark that loads the plugin."""
