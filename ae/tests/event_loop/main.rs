//! The loop's rules, on a scripted poller and a manual clock.

mod file_events;
mod iteration;
mod time_events;
mod timer_model;
mod world;
