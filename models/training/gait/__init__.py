"""What the network of `motion` needs: recordings, labels, scenes and export."""
