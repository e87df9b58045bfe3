//! Tests of tables, built-in games and feature maps.

mod sizes;
mod table;
