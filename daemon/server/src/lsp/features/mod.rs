//! The answers to an editor's requests. Each is a function of the text and the results as they are.

pub mod actions;
pub mod completion;
pub mod hover;
mod keys;
pub mod layout;
pub mod navigation;
pub mod rename;
pub mod results;
pub mod symbols;
mod timing;
