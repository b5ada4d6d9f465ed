"""What every method shares: ask and tell, stops, the driver and storage."""
