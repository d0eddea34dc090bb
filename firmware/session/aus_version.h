/* Public: the release of this runtime. A task's source compiles only with the one that wrote it. */
#ifndef AUS_VERSION_H
#define AUS_VERSION_H

#define AUS_VERSION_MAJOR 0
#define AUS_VERSION_MINOR 1
#define AUS_VERSION_PATCH 0

#endif
