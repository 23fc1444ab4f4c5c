"""What a design is worth: statistics, alpha, yardsticks and cost."""
