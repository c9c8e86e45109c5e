"""From any fitted model to the stock's status and its catch options."""
