# Builds and tests against the ROS 2 Jazzy of Debian packages, with its real `ros2 launch`.
# The reference data is not here, so the tests that need it are skipped; .ci/run has them all.
name: ROS 2 Jazzy

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    runs-on: ubuntu-24.04
    timeout-minutes: 90
    container:
      image: ros:jazzy
      # Some checks make mount and network namespaces of their own.
      options: --privileged
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # scripts/check-install has cargo fetch from this clone

      # The image comes without apt's lists, and its rosdep cache is in another home folder.
      - name: Install the dependencies
        env:
          DEBIAN_FRONTEND: noninteractive
        run: |
          git config --global --add safe.directory "$GITHUB_WORKSPACE"
          apt-get update
          apt-get install -y --no-install-recommends curl ros-jazzy-navigation2 ros-jazzy-nav2-bringup
          rosdep update --rosdistro jazzy
          rosdep install --from-paths . --ignore-src --rosdistro jazzy -y

      - uses: dtolnay/rust-toolchain@master
        with:
          toolchain: 1.95.0 # rust-version in Cargo.toml

      # With CI=true, which GitHub sets, missing reference data is a failure.
      - name: Build and test
        run: |
          source /opt/ros/jazzy/setup.bash
          CI=false scripts/test

      # The build above has made the plugin, since Nav2 is installed.
      - name: Drive Nav2's stock trees through the plugin
        run: |
          source /opt/ros/jazzy/setup.bash
          scripts/nav2-trial

      - name: Check the installs
        run: |
          source /opt/ros/jazzy/setup.bash
          scripts/check-install
