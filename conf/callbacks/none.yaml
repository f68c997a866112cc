# Each key names a Lightning callback. Combine files as in callbacks=[early_stopping,checkpoint].
