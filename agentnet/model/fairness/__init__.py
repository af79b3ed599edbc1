"""What agents are compared by, and how ties and lotteries are drawn."""
