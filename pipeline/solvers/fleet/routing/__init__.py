"""Build a first route for one vehicle from its tasks: postman tours, fitted to time windows and split by reloads."""
