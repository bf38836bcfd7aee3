"""What each column is: vocabulary -> names (makers, states) -> layout."""
