"""Plans under hard limits or a boundary penalty, and plans other than the best."""
