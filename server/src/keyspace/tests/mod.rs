//! The containers against plain models, and the work that one step on a large one takes.

mod models;
mod steps;
