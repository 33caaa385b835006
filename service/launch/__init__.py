"""Starting and stopping the processes of `sgfa serve`."""
