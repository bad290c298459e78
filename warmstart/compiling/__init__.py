"""Gets a solve its compiled code: from the wheel, from the cache, or from the compiler."""
